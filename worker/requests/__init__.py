"""From bytes to a validated request within its limits. Docstrings become the OpenAPI document."""
