"""What is fitted on validation data once the network has trained."""
