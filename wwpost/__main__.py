from wwpost.cli import main

main()
