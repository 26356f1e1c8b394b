"""SAM's configuration file, read as a structure and written from one."""
