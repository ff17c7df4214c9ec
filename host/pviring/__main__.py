from pviring.cli import main

main()
