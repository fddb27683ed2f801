"""Restores the list of instances at launch, and saves it whenever it changes."""

from tspga.errors import StorageError
from tspga.formatting import join_names
from tspga.io.library import local
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.state import instance_store, preferences
from tspga_gui.state.instance_store import StoredInstance
from tspga_gui.state.session import Session
from tspga_gui.widgets.notifications import Banner, ErrorMessage

_FIRST_SAMPLE = "clusters120"
_SELECTED = "selected_instance"  # the preference that holds its name
_NOT_SAVED, _NOT_RESTORED = "instances not saved", "instances not restored"  # topics of errors


class InstanceAutosave:
    """Connects the sidebar's list and the session's routes to the store of instances."""

    def __init__(self, session: Session, instances: InstanceList, banner: Banner) -> None:
        self._session, self._instances, self._banner = session, instances, banner

    def start(self) -> None:
        """Lists the instances of the last launch, or else a sample, and saves later changes."""
        entries, lost = instance_store.load()
        for entry in entries:
            self._session.set_warnings(entry.instance, entry.warnings)
            if entry.kept_route:
                self._session.keep_route(entry.kept_route)
        if entries:
            self._instances.restore(entries, preferences.get(_SELECTED, ""))
        else:
            self._instances.add_sample(local.load(_FIRST_SAMPLE))
        if lost:
            text = f"{join_names(lost)} could not be restored from the last launch."
            self._banner.show_error(_NOT_RESTORED, ErrorMessage(text, "Open the file again."))
        self._instances.edited.connect(self._save)
        self._session.instance_notes_changed.connect(self._save)
        self._session.instance_selected.connect(self._save_selection)

    def _save_selection(self) -> None:
        if instance := self._session.instance:
            preferences.put(_SELECTED, instance.name)

    def _save(self) -> None:
        session, ticked = self._session, self._instances.ticked
        entries = [
            StoredInstance(
                item,
                item in ticked,
                session.warnings_on(item),
                session.route_of(item),
                self._instances.origin_of(item),
            )
            for item in self._instances.all
            if item is not self._instances.sample or session.route_of(item)
        ]
        try:
            instance_store.save(entries)
        except StorageError as error:
            text = f"The open instances will not be there at the next launch: {error}."
            remedy = "Save any route that you want to keep with File > Save route."
            self._banner.show_error(_NOT_SAVED, ErrorMessage(text, remedy))
        else:
            self._banner.clear_error(_NOT_SAVED)
