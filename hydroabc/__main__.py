from hydroabc.cli import app

app(prog_name="hydroabc")
