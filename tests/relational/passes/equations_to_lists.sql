-- one column
SELECT d.id FROM diagnosis d WHERE d.code = 'flu' OR d.patient > 3 OR d.code = 'pox';
SELECT d.id FROM diagnosis d WHERE d.code IN ('flu', 'pox') OR d.patient > 3;

-- two columns
SELECT d.id FROM diagnosis d WHERE d.code = 'flu' OR d.patient = 1 OR d.code = 'pox' OR d.patient = 2;
SELECT d.id FROM diagnosis d WHERE d.code IN ('flu', 'pox') OR d.patient IN (1, 2);

-- not one constant for each
SELECT d.id FROM diagnosis d WHERE d.code = 'flu' OR d.patient = 1;
