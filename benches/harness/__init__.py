"""What the suites share: tools, measurement and reporting."""
