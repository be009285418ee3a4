from dtasat.cli import main

main()
