"""What every part needs: errors, users' text files, tables of settings and TOML."""
