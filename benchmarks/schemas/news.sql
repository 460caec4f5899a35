-- Invented. A publisher's site, with each column prefixed by its table's letters.

CREATE TABLE wp_posts (pst_id int PRIMARY KEY, pst_author int, pst_title text, pst_content text,
    pst_excerpt text, pst_published timestamp, pst_updated timestamp, pst_words int,
    pst_section text, pst_permalink text, pst_comments int, pst_ping text);
INSERT INTO wp_posts VALUES
    (1, 1, 'Rates fall again', 'The bank cut its rate for a third time.', 'A third cut.',
    '2024-03-01 09:30', '2024-03-01 09:30', 640, 'Money', 'https://news.example/1', 12, 'open'),
    (2, 2, 'A new bridge', 'The crossing opens to walkers in May.', 'Opening in May.',
    '2024-05-17 18:00', '2024-05-17 18:00', 410, 'City', 'https://news.example/2', 3, 'closed');

CREATE TABLE wp_users (usr_id int PRIMARY KEY, usr_display_name text, usr_nick text, usr_email text,
    usr_avatar text, usr_pass text, usr_activation_key text);
INSERT INTO wp_users VALUES
    (1, 'Kim Ito', 'kim', 'kim@news.example', 'https://news.example/k.png', '$P$B1', 'k1'),
    (2, 'Sam Roy', 'sroy', 'sam@news.example', 'https://news.example/s.png', '$P$B2', 'k2');

CREATE TABLE wp_videos (vid_id int PRIMARY KEY, vid_name text, vid_secs int, vid_file_url text,
    vid_thumb text, vid_mime text, vid_uploaded date, vid_transcript text, vid_licence text);
INSERT INTO wp_videos VALUES
    (1, 'Bridge tour', 184, 'https://cdn.example/1.mp4', 'https://cdn.example/1.jpg', 'video/mp4',
    '2024-03-01', 'We start on the north bank.', 'CC BY 4.0'),
    (2, 'Budget talk', 920, 'https://cdn.example/2.mp4', 'https://cdn.example/2.jpg', 'video/webm',
    '2024-05-17', 'Thank you all for coming.', 'CC0');

CREATE TABLE wp_options (opt_id int PRIMARY KEY, opt_key text, opt_value text,
    opt_autoload boolean);
INSERT INTO wp_options VALUES
    (1, 'theme', 'plain', 't'),
    (2, 'timezone', 'UTC', 't');

ALTER TABLE wp_posts ADD FOREIGN KEY (pst_author) REFERENCES wp_users;
