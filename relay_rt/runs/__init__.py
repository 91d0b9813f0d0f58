"""The whole settings file, and what runs it: live, played back, as a stand-in or as a meter."""
