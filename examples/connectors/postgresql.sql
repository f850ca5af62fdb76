CREATE TABLE orders (id bigint PRIMARY KEY, price numeric(10, 2) NOT NULL, note text, placed timestamptz);
INSERT INTO orders VALUES (1, 19.90, 'gift', '2026-01-31 12:00+00'), (2, 5.00, NULL, '2026-01-31 12:05+00');
