"""One module a file format. Only this folder knows any convention but the one of `wwpost.core`."""
