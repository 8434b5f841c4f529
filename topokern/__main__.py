from topokern.cli import main

main()
