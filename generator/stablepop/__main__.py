from stablepop.cli.main import main

main(prog_name="stablepop")
