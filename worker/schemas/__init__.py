"""What users send and get back. The docstrings here become the OpenAPI document."""
