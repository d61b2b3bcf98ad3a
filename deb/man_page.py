"""Print a program's man page, from its list of commands. It needs no library."""

import sys

import controller.cli
import simulator.cli
from controller import __version__

_PROGRAMS = {"batcurtail": controller.cli, "batcurtail-sim": simulator.cli}
_NOTES = {
    "batcurtail": """.SH FILES
.TP
.I /etc/batcurtail/site.yaml
The service's site file. Without it the service does not start.
.TP
.I /var/lib/batcurtail
The journal and the operators' holds. Removing the package never deletes them.""",
    "batcurtail-sim": """.SH NOTES
The package is for the edge PC and has only the libraries for
.BR turbine .
For the other commands, install batcurtail with pip on a desk PC.""",
}


def _roff(text: str) -> str:
    return text.replace("`", "").replace("-", r"\-")


def man_page(program: str) -> str:
    cli = _PROGRAMS[program]
    (other,) = set(_PROGRAMS) - {program}
    commands = "".join(
        f".TP\n.B {_roff(name)}\n{_roff(does)}\n" for name, does in cli.COMMANDS.items()
    )
    return f""".TH {program.upper()} 1 "" "batcurtail {__version__}"
.SH NAME
{_roff(f"{program} - {cli.__doc__}")}
.SH SYNOPSIS
.B {_roff(program)}
.I COMMAND
.RI [ OPTION ...]
.SH COMMANDS
Each command shows its options and an example with
.BR {_roff("--help")} .
{commands}.SH EXIT STATUS
0 for a good verdict, 1 for a bad one, 2 for bad input.
{_NOTES[program]}
.SH SEE ALSO
.BR {_roff(other)} (1),
and the manual in
.IR /usr/share/doc/batcurtail ."""


if __name__ == "__main__":
    print(man_page(sys.argv[1]))
