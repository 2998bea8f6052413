"""What can be known without flying."""
