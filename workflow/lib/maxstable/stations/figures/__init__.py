"""The figures of a station fit. They need only its findings."""
