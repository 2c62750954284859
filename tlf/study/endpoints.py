from tlf.study.model import Model


class Endpoint(Model):
    label: str
