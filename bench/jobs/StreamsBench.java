import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.module.blackbird.BlackbirdModule;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Callable;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.*;
import org.apache.kafka.streams.state.WindowStore;

/** The benchmark's queries in Kafka Streams: a thread per core, exactly once, state in memory, Jackson with Blackbird. */
public class StreamsBench {
    @JsonIgnoreProperties(ignoreUnknown = true)
    public static class Purchase { public long id; public String user, country, action; public double amount; public int items; }

    @JsonIgnoreProperties(ignoreUnknown = true)
    public static class Payment { public String ts; public double amount; }

    public record Priced(long id, String user, String country, double total) {}
    public record Summary(String start, String user, long n, double total) {}
    private record Tally(long n, double total) {}

    private static final JsonMapper MAPPER = JsonMapper.builder().addModule(new BlackbirdModule()).build();

    private static final Serde<Tally> TALLIES = Serdes.serdeFrom(
        (topic, tally) -> tally == null ? null : ByteBuffer.allocate(16).putLong(tally.n).putDouble(tally.total).array(),
        (topic, bytes) -> bytes == null ? null : new Tally(ByteBuffer.wrap(bytes).getLong(0), ByteBuffer.wrap(bytes).getDouble(8)));

    private static String setting(String name) {
        return System.getenv("BENCH_" + name);
    }

    private static <T> T orFail(Callable<T> work) {
        try {
            return work.call();
        } catch (Exception cause) {
            throw new IllegalStateException(cause);
        }
    }

    private static <T> Serde<T> asJson(Class<T> type) {
        var reader = MAPPER.readerFor(type);
        var writer = MAPPER.writerFor(type);
        return Serdes.serdeFrom(
            (topic, value) -> orFail(() -> writer.writeValueAsBytes(value)),
            (topic, bytes) -> orFail(() -> reader.<T>readValue(bytes)));
    }

    private static void etl(StreamsBuilder topology) {
        topology.stream(setting("INPUT"), Consumed.with(Serdes.ByteArray(), asJson(Purchase.class)))
            .filterNot((user, event) -> "view".equals(event.action))
            .mapValues(event -> new Priced(event.id, event.user, event.country, event.amount * event.items))
            .to(setting("OUTPUT"), Produced.with(Serdes.ByteArray(), asJson(Priced.class)));
    }

    private static void window(StreamsBuilder topology) {
        var payments = Consumed.with(Serdes.String(), asJson(Payment.class))
            .withTimestampExtractor((record, streamTime) -> Instant.parse(((Payment) record.value()).ts).toEpochMilli());
        Materialized<String, Tally, WindowStore<Bytes, byte[]>> store = Materialized.as(Materialized.StoreType.IN_MEMORY);
        topology.stream(setting("INPUT"), payments)
            .groupByKey()
            .windowedBy(TimeWindows.ofSizeAndGrace(Duration.ofMinutes(1), Duration.ofSeconds(10)))
            .aggregate(
                () -> new Tally(0, 0),
                (user, payment, tally) -> new Tally(tally.n + 1, tally.total + payment.amount),
                store.withKeySerde(Serdes.String()).withValueSerde(TALLIES))
            .suppress(Suppressed.untilWindowCloses(Suppressed.BufferConfig.unbounded()))
            .toStream()
            .map((key, tally) -> new KeyValue<>(key.key(), new Summary(key.window().startTime().toString(), key.key(), tally.n, tally.total)))
            .to(setting("OUTPUT"), Produced.with(Serdes.String(), asJson(Summary.class)));
    }

    public static void main(String[] args) {
        var topology = new StreamsBuilder();
        if (setting("QUERY").equals("etl")) etl(topology);
        else window(topology);

        var settings = new Properties();
        settings.putAll(Map.of(
            "application.id", setting("OUTPUT"),
            "bootstrap.servers", setting("BROKERS"),
            "state.dir", setting("SCRATCH"),
            "num.stream.threads", setting("CORES"),
            "processing.guarantee", "exactly_once_v2"));
        // For latency it keeps its defaults, which commit every 100 ms.
        if (setting("LIVE") == null) {
            settings.putAll(Map.of(
                "commit.interval.ms", 1000,
                "statestore.cache.max.bytes", 256 * 1024 * 1024,
                "consumer.max.poll.records", 10_000,
                "consumer.receive.buffer.bytes", 1024 * 1024,
                "producer.batch.size", 256 * 1024));
        }
        new KafkaStreams(topology.build(), settings).start();
    }
}
