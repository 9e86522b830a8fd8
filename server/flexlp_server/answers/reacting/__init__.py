"""What a plan comes to in each draw, once its later variables have reacted."""
