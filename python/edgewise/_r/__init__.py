"""The Python half of `edgewise.R`, the script through which R calls the library."""
