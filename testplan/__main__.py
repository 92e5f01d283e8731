from testplan.cli.main import main

main()
