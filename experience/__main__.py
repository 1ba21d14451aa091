from experience.cli import main

main()
