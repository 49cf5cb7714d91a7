"""A verdict in the user's terms. Nothing here can change one."""
