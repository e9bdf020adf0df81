from dpd_tui.cli import main

main()
