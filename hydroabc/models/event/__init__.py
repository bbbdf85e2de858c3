"""The single-event model of Nourali (2020): curve number, Clark and Muskingum on a network."""

from hydroabc.models.event.model import EventModel

__all__ = ["EventModel"]
