\ir _helpers.sql

CALL axioms('shop', $$
    SubClassOf(:Member :Customer) SubClassOf(:Vip :Member) SubClassOf(:Customer :Person)
    SubClassOf(:Vip ObjectSomeValuesFrom(:advisedBy :Advisor))
$$);
CREATE TABLE customer (id int PRIMARY KEY, name text, kind text);
CREATE TABLE sale (id int PRIMARY KEY, customer int, price numeric, quantity int, day date, shipped timestamp);
CREATE TABLE note (customer int, text text);
INSERT INTO customer VALUES (1, 'Ann', 'Vip'), (2, 'Bob', 'Member'), (3, 'Cy', 'Customer');
INSERT INTO sale VALUES (10, 1, 5, 2, '2024-01-01', '2024-01-01 12:00'), (11, 1, 5, 1, '2024-01-20', '2024-01-23'),
    (12, 1, 2.5, 4, '2024-03-01', NULL), (13, 2, 7, 0, '2024-02-01', NULL);
INSERT INTO note VALUES (2, 'late'), (3, 'kind');
CALL map('shop', 'customer', '{kind}(<c/{id}>), name(<c/{id}>, {name})',
    'sale', 'placed(<c/{customer}>, <s/{id}>), price(<s/{id}>, {price}), quantity(<s/{id}>, {quantity}),
        day(<s/{id}>, {day}), shipped(<s/{id}>, {shipped})',
    'note', 'noted(<c/{customer}>, n), says(n, {text})');
