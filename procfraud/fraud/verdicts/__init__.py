"""Each case's verdict, and why."""
