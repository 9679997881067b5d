"""Built-in methods. Every module here is registered as a plugin, through the same hook as an outside one."""
