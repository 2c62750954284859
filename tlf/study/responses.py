from tlf.study.model import Model


class Response(Model):
    label: str
