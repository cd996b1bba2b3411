from fuzzylang.shell.cli import main

main()
