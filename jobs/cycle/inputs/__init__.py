"""What portfolios and their limits rest on."""
