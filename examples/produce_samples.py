"""Write waveforms from a CSV file to faultline's samples topic, whole or as a stream in chunks.

The file's columns are time_s and then the channels, such as "VA kV" and "IA A", in primary values.
Kafka is reached as faultline reaches it: through FAULTLINE_KAFKA and, if set, its _USER, _PASSWORD, _SASL and _CA.
"""

import argparse
import json
import os
from typing import Any

import pyarrow as pa
import pyarrow.csv
from confluent_kafka import KafkaError, KafkaException, Message, Producer


def encode(rows: pa.Table, header: dict[str, Any]) -> bytes:
    """Return one message: an Arrow IPC stream whose metadata says what the rows are."""
    fields: list[pa.Field[Any]] = [pa.field("time_s", pa.float64())]
    for title in rows.column_names[1:]:
        name, unit = title.rsplit(" ", 1)
        about = json.dumps({"unit": unit, "to_primary": 1})
        fields.append(pa.field(name, pa.float32(), metadata={"faultline": about}))
    schema = pa.schema(fields, metadata={"faultline.version": "1", "faultline": json.dumps(header)})
    # Whole numbers in the file may be too large to be exact as float32, which is no harm.
    table = rows.rename_columns(schema.names).cast(schema, safe=False)
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, schema) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def connect() -> Producer:
    config: dict[str, Any] = {"bootstrap.servers": os.environ["FAULTLINE_KAFKA"], "enable.idempotence": True}
    if authority := os.environ.get("FAULTLINE_KAFKA_CA"):
        config |= {"security.protocol": "SSL", "ssl.ca.location": authority}
    if user := os.environ.get("FAULTLINE_KAFKA_USER"):
        config["security.protocol"] = "SASL_SSL" if authority else "SASL_PLAINTEXT"
        config["sasl.mechanism"] = os.environ.get("FAULTLINE_KAFKA_SASL", "PLAIN").upper()
        config |= {"sasl.username": user, "sasl.password": os.environ["FAULTLINE_KAFKA_PASSWORD"]}
    return Producer(config)


def check(error: KafkaError | None, _: Message) -> None:
    if error:
        raise KafkaException(error)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv")
    parser.add_argument("--station", required=True)
    parser.add_argument("--start", required=True, help="the instant of time_s 0, such as 2024-05-01T12:00:00Z")
    parser.add_argument("--hz", type=float, required=True, help="the nominal frequency")
    parser.add_argument("--chunk", type=int, help="send a stream, with this many rows a message")
    parser.add_argument("--more", action="store_true", help="the stream goes on after this file")
    args = parser.parse_args()

    rows = pyarrow.csv.read_csv(args.csv)
    header = {"station": args.station, "start": args.start, "nominal_hz": args.hz}
    size = args.chunk or len(rows)
    producer = connect()
    for first in range(0, len(rows), size):
        if args.chunk:
            header |= {"stream": args.station, "last": first + size >= len(rows) and not args.more}
        # One key keeps a stream's chunks in order.
        producer.produce("faultline.samples.v1", encode(rows.slice(first, size), header), args.station, on_delivery=check)
        producer.poll(0)
    producer.flush()


if __name__ == "__main__":
    main()
