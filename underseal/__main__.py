from underseal.cli import main

main()
