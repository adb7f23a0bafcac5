"""The modal method for graded and anisotropic media, whose modes come in no families and no pairs."""
