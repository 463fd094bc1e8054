"""The workbench's pages. Each reads its form, makes one call, and renders."""
