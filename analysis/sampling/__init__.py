"""What the analyses of sampled fish share: keys, length frequencies and their variances."""
