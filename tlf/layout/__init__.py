"""Results and a shell in, a frozen table and its pages out."""
