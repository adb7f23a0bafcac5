from small_problems import folder

__all__ = ["folder"]
