"""Stored runs and the Celery jobs that compute them."""
