"""Questions beyond a verdict: what to change, where to build, what a limit costs, and what differs."""
