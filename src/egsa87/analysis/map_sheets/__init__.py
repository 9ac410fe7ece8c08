"""`sheets`: residuals by 1:50,000 sheet."""
