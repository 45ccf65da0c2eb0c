from borderfield.cli import main

main()
