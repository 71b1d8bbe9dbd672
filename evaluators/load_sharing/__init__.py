"""Equal load sharing with tampered failure rates (Chen, He and Wei)."""
