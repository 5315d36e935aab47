"""What all the rest uses: errors, argument checks, names, types, the machine."""
