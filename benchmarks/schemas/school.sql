-- Invented. A college's courses, in ordinary words.

CREATE TABLE colleges (id int PRIMARY KEY, official_name text, motto text, established date,
    web text, main_line text);
INSERT INTO colleges VALUES
    (1, 'Fenland College', 'Learn by doing', '2024-03-01', 'https://fenland.example',
    '+44 1223 555000'),
    (2, 'Alder Institute', 'Light and truth', '2024-05-17', 'https://alder.example',
    '+1 617 555 0100');

CREATE TABLE teachers (id int PRIMARY KEY, honorific text, christian_name text, last text,
    e_mail text, college_id int, expertise text, portrait text, payroll_band text);
INSERT INTO teachers VALUES
    (1, 'Dr', 'Ruth', 'Adler', 'ruth@fenland.example', 1, 'statistics', 'staff/ruth.jpg', 'B'),
    (2, 'Prof', 'Ali', 'Khan', 'ali@alder.example', 2, 'optics', 'staff/ali.jpg', 'C');

CREATE TABLE courses (id int PRIMARY KEY, code text, course_title text, synopsis text, credits int,
    prerequisites text, "level" text, taught_in text, offered_by int);
INSERT INTO courses VALUES
    (1, 'STAT101', 'First statistics', 'Counting, chance and inference.', 15, 'none', 'beginner',
    'en', 1),
    (2, 'PHY220', 'Optics', 'Lenses, waves and lasers.', 20, 'PHY110', 'advanced', 'en', 2);

CREATE TABLE course_sessions (id int PRIMARY KEY, course_id int, teacher_id int, starts_on date,
    finishes_on date, delivery_mode text, max_students int, classroom text,
    timetable_locked boolean);
INSERT INTO course_sessions VALUES
    (1, 1, 1, '2024-03-01', '2024-03-01', 'online', 40, 'B12', 't'),
    (2, 2, 2, '2024-05-17', '2024-05-17', 'onsite', 18, 'Lab 3', 'f');

CREATE TABLE students (id int PRIMARY KEY, name text, dob date, home_address text, cellphone text,
    fees_cleared boolean);
INSERT INTO students VALUES
    (1, 'Zoe Park', '2024-03-01', '6 Fen Rd, Ely', '07700 900654', 't'),
    (2, 'Ian Cole', '2024-05-17', '2 Oak St, Salem', '617-555-0134', 'f');

ALTER TABLE teachers ADD FOREIGN KEY (college_id) REFERENCES colleges;
ALTER TABLE courses ADD FOREIGN KEY (offered_by) REFERENCES colleges;
ALTER TABLE course_sessions ADD FOREIGN KEY (course_id) REFERENCES courses;
ALTER TABLE course_sessions ADD FOREIGN KEY (teacher_id) REFERENCES teachers;
