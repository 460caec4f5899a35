-- Invented prescriptions, episodes and visits, for the tutorial's cohort.

SELECT ont_add('clinic', $$
    SubClassOf(:Ibuprofen :NSAID) SubClassOf(:Naproxen :NSAID)
    SubClassOf(:StomachBleed :Bleed) SubClassOf(:GastricUlcer :Ulcer)
$$) \gset

CREATE TABLE prescription (patient_id int REFERENCES patient, drug text, day date);
CREATE TABLE episode (patient_id int REFERENCES patient, code text, day date);
CREATE TABLE visit (id int PRIMARY KEY, patient_id int REFERENCES patient);

INSERT INTO prescription VALUES
    (1, 'Ibuprofen', '2024-03-01'), (2, 'Naproxen', '2024-03-01'), (3, 'Naproxen', '2024-03-01'),
    (4, 'Ibuprofen', '2024-03-01');
INSERT INTO episode VALUES
    (1, 'StomachBleed', '2024-03-20'),
    (2, 'StomachBleed', '2024-03-10'), (2, 'GastricUlcer', '2023-08-15'),
    (3, 'StomachBleed', '2024-06-02'),
    (4, 'StomachBleed', '2024-03-05');
INSERT INTO visit SELECT n, 1 + n % 3 FROM generate_series(1, 13) n UNION ALL VALUES (14, 4);

SET client_min_messages = warning;
SELECT ont_map('clinic', 'prescription', 'took(<patient/{patient_id}>, e), {drug}(e), day(e, {day})'),
       ont_map('clinic', 'episode', 'had(<patient/{patient_id}>, e), {code}(e), day(e, {day})'),
       ont_map('clinic', 'visit', 'visited(<patient/{patient_id}>, <visit/{id}>)') \gset
RESET client_min_messages;
