"""The month-end statement of the warranty reserve."""
