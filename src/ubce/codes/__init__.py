"""Binary linear codes cut into sections."""
