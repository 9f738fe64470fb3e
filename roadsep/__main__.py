from roadsep._cli.main import main

main()
