"""The motorqc site: records, jobs, pages, API and commands."""
