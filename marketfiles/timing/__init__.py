"""From time stamps and period numbers to an unbroken run of intervals."""
