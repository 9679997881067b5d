"""The demo's records. Each module has a function `load(demo)`."""
