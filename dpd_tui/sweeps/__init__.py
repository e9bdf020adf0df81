"""Running a sweep, and the tables and charts of its store."""
