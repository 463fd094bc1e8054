"""The work behind the workbench's pages: uploads, jobs in their own processes, results, and changes to the profile."""
