"""The objects behind the public classes: graphs, names, trees and the record of a search."""
