"""The live decision service and the workbench. It needs the extra `server`."""
