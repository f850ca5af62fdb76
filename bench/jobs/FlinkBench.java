import java.util.Map;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.TableEnvironment;

/** The benchmark's queries in Flink SQL: a slot per core, state on the heap, and an exactly-once commit each second. */
public class FlinkBench {
    private record Query(String input, String output, String select) {}

    private static final Query ETL = new Query(
        "id BIGINT, `user` STRING, country STRING, action STRING, amount DOUBLE, items INT",
        "id BIGINT, `user` STRING, country STRING, total DOUBLE",
        "SELECT id, `user`, country, amount * items FROM source WHERE action <> 'view'");

    private static final Query WINDOW = new Query(
        "`user` STRING, amount DOUBLE, ts TIMESTAMP_LTZ(3), WATERMARK FOR ts AS ts - INTERVAL '10' SECOND",
        "`start` TIMESTAMP(3), `user` STRING, n BIGINT, total DOUBLE",
        """
        SELECT window_start, `user`, COUNT(*), SUM(amount)
        FROM TABLE(TUMBLE(TABLE source, DESCRIPTOR(ts), INTERVAL '1' MINUTE))
        GROUP BY `user`, window_start, window_end""");

    private static String setting(String name) {
        return System.getenv("BENCH_" + name);
    }

    private static String table(String name, String columns, String topic, String options) {
        return """
            CREATE TABLE %s (%s) WITH (
              'connector' = 'kafka', 'properties.bootstrap.servers' = '%s', 'topic' = '%s', 'value.format' = 'json', %s)
            """.formatted(name, columns, setting("BROKERS"), topic, options);
    }

    public static void main(String[] args) throws Exception {
        Query query = setting("QUERY").equals("etl") ? ETL : WINDOW;
        TableEnvironment flink = TableEnvironment.create(Configuration.fromMap(Map.of(
            "parallelism.default", setting("CORES"),
            "pipeline.object-reuse", "true",
            "execution.checkpointing.interval", "1s",
            "execution.checkpointing.dir", "file://" + setting("SCRATCH"),
            "taskmanager.memory.managed.size", "1g",
            "table.local-time-zone", "UTC",
            "rest.bind-address", "127.0.0.1",
            "jobmanager.bind-host", "127.0.0.1",
            "taskmanager.bind-host", "127.0.0.1")));
        flink.executeSql(table("source", query.input, setting("INPUT"), """
            'scan.startup.mode' = 'earliest-offset', 'value.json.timestamp-format.standard' = 'ISO-8601',
            'properties.max.poll.records' = '10000', 'properties.receive.buffer.bytes' = '1048576'"""));
        flink.executeSql(table("sink", query.output, setting("OUTPUT"), """
            'key.format' = 'raw', 'key.fields' = 'user', 'sink.delivery-guarantee' = 'exactly-once',
            'sink.transactional-id-prefix' = '%s', 'properties.transaction.timeout.ms' = '60000',
            'properties.batch.size' = '262144', 'properties.linger.ms' = '50'""".formatted(setting("OUTPUT"))));
        flink.executeSql("INSERT INTO sink " + query.select).await();
    }
}
