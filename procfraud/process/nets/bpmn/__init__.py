"""BPMN to a Petri net. Tasks are steps; events and gateways are silent. A case has ended when no token is left.

What a net cannot express exactly is refused by name, because a near miss would report honest cases as deviating.
"""
