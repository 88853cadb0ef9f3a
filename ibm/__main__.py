from ibm.cli import main

main()
