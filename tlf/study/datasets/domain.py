from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """An SDTM domain or a look-up file as delivered. Declare one only to give it `variables`."""
