"""Problems made from the models of other tools."""
