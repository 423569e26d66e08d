"""Runs the daemon with tests/plugins/Careless.cpp."""

from harness import TEST_PLUGINS, DaemonTest, SharedCounters, layered


class OwnRobot(SharedCounters):
    FIELDS = ["count", "moves", "saw_other_float_mode"]


class CarelessTest(DaemonTest):
    def careless(self, mistake, entry=None, **parameters):
        self.release_file.unlink(missing_ok=True)
        return {"name": "careless", "plugin": "Careless", **(entry or {}),
                "parameters": {"mistake": mistake, "when": str(self.release_file), **parameters}}

    def configured(self, *controllers, **more):
        paths = [str(TEST_PLUGINS / name) for name in ("tape", "careless")]
        return layered(*controllers, **{"plugin_paths": paths, **more})

    def on_own_types(self, mistake, **parameters):
        self.end()
        self.robot = OwnRobot(self.folder / "own")
        return {"plugin_paths": [str(TEST_PLUGINS / "careless")], "failproof": {"plugin": "OwnStop"},
                "robot": {"plugin": "OwnRobot", "parameters": {"file": str(self.robot.path)}},
                "controllers": [self.careless(mistake, {"plugin": "OwnCareless"}, **parameters)]}

    def run_careless(self, config, **options):
        """Puts it in command, and lets it make its mistake."""
        self.start(config, **options)
        self.switch("careless")
        self.run_for(3)
        self.release_file.touch()
