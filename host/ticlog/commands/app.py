"""`ticlog app`."""

from typing import Annotated

import typer

from ticlog.commands.endings import held_signals
from ticlog.commands.options import BleOption, DbOption, PortOption, ProfileOption
from ticlog.wearer.profiles import DEFAULT_PROFILE, canonical_name


def register(app: typer.Typer) -> None:
    @app.command("app")
    def open_app(
        no_browser: Annotated[
            bool, typer.Option("--no-browser", help="Only print the address.")
        ] = False,
        launcher: Annotated[
            bool, typer.Option("--launcher", help="Put an icon for this on the desktop, and end.")
        ] = False,
        db: DbOption = None,
        profile: ProfileOption = DEFAULT_PROFILE,
        port: PortOption = None,
        ble: BleOption = False,
    ) -> None:
        """Do all that a family does, in the browser: set up, sync, diary, check and report.

        The pages are served to this computer alone. Their address holds a secret for this run.
        """
        import webbrowser

        from ticlog.app.household import Options

        options = Options(canonical_name(profile), db and db.absolute(), port, ble)
        if launcher:
            from ticlog.app.launcher import add_launcher

            typer.echo(add_launcher(options))
            return

        from ticlog.app.server import run_app

        def show(address: str) -> None:
            typer.echo(address)
            if no_browser or not webbrowser.open(address):
                typer.echo("Open that address in your browser.", err=True)
            typer.echo("To end ticlog, choose Close on its page, or press Ctrl-C.", err=True)

        with held_signals(first_interrupts=True):  # closing its window must not lose a watch
            run_app(options, show)
