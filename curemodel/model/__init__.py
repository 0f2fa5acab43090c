"""What a model is: its terms, design matrices, likelihood and simulator."""
