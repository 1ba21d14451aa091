"""One module or folder a command. Only these see every setting, and only these write."""
