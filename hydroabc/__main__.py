from hydroabc.cli import main

main()
