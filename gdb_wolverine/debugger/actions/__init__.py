"""What the commands do. These import the core, so they load only when a command is first used."""
