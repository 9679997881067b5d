"""Analysis runs and the jobs that compute them; see docs/jobs.md."""
